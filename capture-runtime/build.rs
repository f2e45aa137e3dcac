//! Only a build script is told the target's name, which `CARGO_TARGET_<NAME>_RUNNER` contains.

fn main() {
    let target = std::env::var("TARGET").expect("cargo sets TARGET for build scripts");
    let name = target.to_ascii_uppercase().replace(['-', '.'], "_");
    println!("cargo::rustc-env=CAPTURE_RUNNER_VARIABLE=CARGO_TARGET_{name}_RUNNER");
    println!("cargo::rerun-if-changed=build.rs");
}
