//! What a key or a button can ask for.

use super::edit::Tool;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    New,
    Open,
    Save,
    SaveAs,
    Export,
    Snapshot,
    Quit,
    Undo,
    Redo,
    /// To the next or the last of a file's entries, or of the presets.
    Step(isize),
    Use(Tool),
    Duplicate,
    Delete,
    Hide,
    Fit,
    OwnView,
    CopyView,
    /// Factors on brightness and gamma.
    Retone(f64, f64),
    Show(Showing),
    Play,
    ToggleSquares,
    TogglePanels,
    ListKeys,
    NewDevice,
}

/// What the canvas shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Showing {
    #[default]
    Game,
    Points,
    Words,
    Maps,
}
