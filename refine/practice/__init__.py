"""What a take tells a player: the attempts, the tempo, the stops, and the missed and wrong notes."""
