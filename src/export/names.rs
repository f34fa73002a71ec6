//! The names of the files that are written.

use std::path::Path;

/// A scene's name as one harmless part of a file's name on any system: it can never lead out of a folder.
pub fn safe_file_name(name: &str) -> String {
    const RESERVED: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];
    let kept =
        |character: char| if character.is_alphanumeric() || " -_.+,=".contains(character) { character } else { '_' };
    let name: String = name.chars().take(50).map(kept).collect();
    let name = name.replace("..", "_");
    let name = name.trim_matches([' ', '.', '-']);
    let stem =
        name.split('.').next().unwrap_or_default().trim_end_matches(|character: char| character.is_ascii_digit());
    match name {
        "" => "untitled".into(),
        _ if RESERVED.contains(&stem.to_lowercase().as_str()) => format!("_{name}"),
        _ => name.into(),
    }
}

/// A file in `folder` that is named after a scene and is not there yet.
#[cfg(feature = "viewer")]
pub fn unused_path(folder: &Path, name: &str, ending: &str) -> std::path::PathBuf {
    let name = safe_file_name(name).to_lowercase().replace(' ', "-");
    (1..).map(|number| folder.join(format!("{name}-{number}.{ending}"))).find(|path| !path.exists()).unwrap_or_default()
}

/// Neither file need exist yet.
pub fn is_same_file(first: &Path, second: &Path) -> bool {
    let resolved = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        path.canonicalize().ok().or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
    };
    resolved(first).is_some_and(|first| Some(first) == resolved(second))
}
