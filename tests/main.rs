//! Tests that use fernlight as its users do. They form one program, so that there is one link step.

mod checkpoints;
mod command_line;
mod corpus;
mod exports;
mod flam3;
mod formats;
mod histograms;
mod mathematics;
mod support;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;
mod zoom;
