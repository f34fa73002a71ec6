//! The `fernlight` program.

fn main() -> std::process::ExitCode {
    quiet_mesa();
    fernlight::run_command_line()
}

/// Mesa's device-selection layer probes Wayland, and prints an error where there is no desktop session. Unless the user
/// has asked for a particular GPU, the layer has nothing to do there.
#[allow(unsafe_code, reason = "the environment is the layer's only switch")]
fn quiet_mesa() {
    let unset = |name: &str| std::env::var_os(name).is_none();
    if cfg!(target_os = "linux") && ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT", "DRI_PRIME"].into_iter().all(unset) {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("NODEVICE_SELECT", "1") };
    }
}
