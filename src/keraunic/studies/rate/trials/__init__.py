"""What a random stroke does: from its uniform numbers to whether it flashes the line."""
