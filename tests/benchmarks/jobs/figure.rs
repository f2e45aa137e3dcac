//! How a job hands its figures to the driver.

#![allow(dead_code, reason = "each job uses a part")]

use std::time::Instant;

pub fn report(name: &str, value: f64) {
    eprintln!("\nfigure {name} {value}");
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// `VmRSS` or `VmHWM`, in bytes.
pub fn memory(name: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("memory is measured on Linux");
    let line = status.lines().find(|line| line.starts_with(name)).unwrap();
    line.split_whitespace()
        .nth(1)
        .unwrap()
        .parse::<f64>()
        .unwrap()
        * 1024.0
}
