"""Imports files. `files.import_files` does it in one call; the window takes the `steps` in turn:

for part in find_parts(paths):  # each table or resource file
    inspection = inspect(part, saved_mappings(workspace_path))
    prepared = prepare(part, inspection.suggested)  # read, and nothing stored
commit(workspace_path, [prepared])
"""
