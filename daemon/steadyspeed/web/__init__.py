"""What the bridge page and the fleet page share: access rules, static files, palettes and charts."""
