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

/// The processor time that a process has used, with that of its threads that have ended.
pub fn cpu_seconds(process: u32) -> f64 {
    let (mut clock, mut time) = (
        0,
        libc::timespec {
            tv_sec: 0,
            tv_nsec: 0,
        },
    );
    // SAFETY: both calls only fill in the variable that they are given.
    unsafe {
        assert_eq!(
            libc::clock_getcpuclockid(process.cast_signed(), &mut clock),
            0
        );
        assert_eq!(libc::clock_gettime(clock, &mut time), 0);
    }
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}
