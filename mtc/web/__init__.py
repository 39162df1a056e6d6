"""Pictures for a site: `mtc web`, and the `mtc.js` that is built from `web/`."""
