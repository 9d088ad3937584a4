"""Writing and drawing layouts, one module a format. `writers` picks one by a file's extension."""
