"""The steps that surround a filter in every flow: band-pass, f-k filters, mute and gain."""
