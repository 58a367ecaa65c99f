"""What each address does: read the request, ask the workbench, and fill a template."""
