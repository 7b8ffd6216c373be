"""Reads printed music from pixels: pages, then staves, symbols, systems and bars, and last a `Score`."""
