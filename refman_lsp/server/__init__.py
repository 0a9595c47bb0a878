"""The process that talks to the editor. It answers completion itself, and asks workers the rest."""
