"""What the CCSDS navigation messages share. Both encodings, KVN and XML, read into and write from a list of items."""
