"""From the bytes of text files and workbooks to cells of text."""
