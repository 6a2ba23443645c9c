"""Widgets that pages share. Each shows users' text as it is, never as markup.

basics   Label, Icon, Card, Readout, button, row, column, labelled, scrolled, splitter, tabbed
tiles    Tile (one figure), FactGrid (labels and values)
notices  Notice (icon, text and a button), Cover, Covered
tables   TableView, over `output.table.Table`
sheet    Sheet, a grid to type or paste into
fields   NumberField, DayField, Choice, Form
dialogs  Dialog, FormDialog, confirm, tell, show_error
files    save_as, choose_files
heat_map HourCells, the frame of a heat map
plot     Plot, which loads pyqtgraph
"""
