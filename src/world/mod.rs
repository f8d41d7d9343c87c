//! What a plain component exports and imports, with its types, read from the file.

/// A plain component's commands and imports.
pub struct World;
