"""Imports files. `files.import_files` does it all, and a dialog takes the same `steps` singly:

for part in find_parts(paths):  # each table or resource file
    inspection = inspect(part, saved_mappings(workspace_path))
    prepared = prepare(part, inspection.suggested)  # read, and nothing stored
commit(workspace_path, [prepared])
"""
