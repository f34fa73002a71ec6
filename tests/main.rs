//! Tests that use fernlight as its users do. They form one program, so that there is one link step.

mod animation;
mod breeding;
mod checkpoints;
mod codec;
mod command_line;
mod corpus;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod desktop;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod dropping;
mod exports;
mod fit;
mod flam3;
mod formats;
mod histograms;
mod mathematics;
mod shards;
mod support;
#[cfg(all(feature = "viewer", target_os = "linux"))]
mod window;
mod zoom;
