<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-regdesk">
    <comment>regdesk workspace</comment>
    <icon name="regdesk"/>
    <sub-class-of type="application/vnd.sqlite3"/>
    <glob pattern="*.regdesk"/>
    <magic priority="80">
      <match type="string" offset="0" value="SQLite format 3">
        <match type="string" offset="68" value="RGDS"/>
      </match>
    </magic>
  </mime-type>
</mime-info>
