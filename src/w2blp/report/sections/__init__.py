"""The sections of the report, each made from its `ReportData`. `page` lists them in order."""
