"""The web application: pages and a JSON API over a store and the command's studies."""
