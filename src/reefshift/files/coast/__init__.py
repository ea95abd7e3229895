"""The tables of a reef scenario that describe a coast and how it is managed."""
