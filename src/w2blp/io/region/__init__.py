"""A region as tables. `reading` runs the reader's stages, each of which is a folder:

    files → `to_sheets` → `to_tables` → `to_instance` → an instance

`writing` goes the other way. `layout` says which tables and columns there are, and `findings`
collects the errors and warnings of all stages.
"""
