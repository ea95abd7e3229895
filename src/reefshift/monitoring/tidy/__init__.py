"""What was read from a table of surveys?"""
