"""Spreadsheets: xlsx and ods."""
