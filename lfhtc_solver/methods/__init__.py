"""The ladder, and the methods that it climbs. They are untrusted: `proof` checks them."""
