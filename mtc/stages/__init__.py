"""The stages that both profiles use."""
