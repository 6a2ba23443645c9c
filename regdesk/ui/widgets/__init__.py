"""Widgets that pages share. Each shows users' text as it is, never as markup.

basics   Label, Icon, Card, button, row, column, scrolled, splitter
tiles    Tile (one figure), Facts (labels and values)
notices  Notice (icon, text and a button), Cover
tables   TableView, over `reports.table.Table`
sheet    Sheet, a grid to type or paste into
tabs     show_tab
fields   NumberField, DayField, Choice, Form
dialogs  FormDialog, confirm, tell, show_error
files    save_as, choose_files
readout  Readout, for text that changes as the pointer moves
plot     Plot, which loads pyqtgraph
"""
