"""What a grammar says of strings not given: its sentences, their prefixes, and the words that fill a gap."""
