"""Published views in; the HTML report and exported files out. Internal."""
