"""What a code's construction offers to decoders, and proves."""
