"""What a plug-in is: how it is declared, found, configured and called."""
