"""What `import aginao` offers."""
