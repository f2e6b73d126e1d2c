"""What pip runs to build fastbf. Nothing else imports it."""
