"""What a run needs from its surroundings: Java, a Spark session, file systems, room for intermediates."""
