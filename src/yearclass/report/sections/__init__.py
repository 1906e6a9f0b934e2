"""The sections of a report: each turns a result into charts, tables and sentences, and draws nothing."""
