//! What last words need of the process disturbs neither a test's handlers nor its children.

#![cfg(all(target_os = "linux", not(capture_portable)))]
#![allow(unsafe_code)]

use capture_runtime::{capture_logs, capture_stdio};
use capture_tests::{Fixture, fixture};

#[test]
fn a_handler_that_is_not_that_of_std_stays_as_it_is() {
    for kind in [
        "of a JVM",
        "of a wasm engine",
        "for one shot",
        "like that of std",
    ] {
        let suite = fixture!(a_sets_a_handler, b_captures, c_finds_it_unchanged);
        suite.in_order().env("KIND", kind).run().counts(3, 0);
    }
}

#[test]
fn a_child_ends_as_that_of_the_plain_twin_does() {
    let endings = |fixture: Fixture| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let fixture = fixture.through(&["env", "--default-signal"]);
        fixture
            .env("ENDINGS", file.path())
            .run()
            .passes()
            .lacks("did not finish");
        std::fs::read_to_string(file).unwrap()
    };
    let plain = endings(fixture!(plain));
    for line in [
        "fork Free Exit: exit status: 7",
        "clone Kills Exit: exit status: 7",
        "fork Traps Forbidden: signal: 31",
        "fork Kills Abort: signal: 6",
        "fork Kills Terminate: signal: 15",
    ] {
        assert!(plain.contains(line), "{line:?} is not in:\n{plain}");
    }
    for twin in [fixture!(in_process), fixture!(isolated), fixture!(printing)] {
        assert_eq!(endings(twin), plain);
    }
}

mod fixtures {
    use super::*;
    use std::ffi::c_int;
    use std::os::unix::process::ExitStatusExt;
    use std::process::ExitStatus;
    use std::sync::OnceLock;

    fn action_of(signal: c_int) -> (usize, c_int, bool) {
        // SAFETY: the structure is valid as all zeros, and the call only fills it in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            let blocks = libc::sigismember(&action.sa_mask, libc::SIGUSR1) == 1;
            (action.sa_sigaction, action.sa_flags, blocks)
        }
    }

    const FAULTS: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];
    static AS_SET: OnceLock<[(usize, c_int, bool); 2]> = OnceLock::new();

    #[test]
    fn a_sets_a_handler() {
        extern "C" fn handler(_: c_int) {}
        let kind = std::env::var("KIND").unwrap();
        let (signals, flags) = match kind.as_str() {
            "of a JVM" => (&FAULTS[..], libc::SA_RESTART),
            "of a wasm engine" => (&FAULTS[..], libc::SA_ONSTACK | libc::SA_NODEFER),
            "for one shot" => (&FAULTS[..], libc::SA_ONSTACK | libc::SA_RESETHAND),
            _ => (&FAULTS[..1], libc::SA_ONSTACK),
        };
        // SAFETY: the structure is valid as all zeros, and the handler lives for ever.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = handler as extern "C" fn(c_int) as usize;
            action.sa_flags = libc::SA_SIGINFO | flags;
            if kind == "of a JVM" {
                libc::sigfillset(&mut action.sa_mask);
            }
            for signal in signals {
                libc::sigaction(*signal, &action, std::ptr::null_mut());
            }
        }
        AS_SET.set(FAULTS.map(action_of)).unwrap();
    }

    #[capture_logs]
    fn b_captures() {}

    #[test]
    fn c_finds_it_unchanged() {
        assert_eq!(AS_SET.get(), Some(&FAULTS.map(action_of)));
    }

    /// What a sandbox does to a call that it forbids.
    #[derive(Clone, Copy, Debug)]
    enum Sandbox {
        Free,
        Traps,
        Refuses,
        Kills,
    }

    #[derive(Clone, Copy, Debug, PartialEq)]
    enum Ending {
        Exit,
        Abort,
        Fault,
        Forbidden,
        Terminate,
    }

    /// Forbids each call that a handler might make, but for those that `ending` needs.
    fn enter(sandbox: Sandbox, ending: Ending) {
        let verdict = match sandbox {
            Sandbox::Free => return,
            Sandbox::Traps => libc::SECCOMP_RET_TRAP,
            Sandbox::Refuses => libc::SECCOMP_RET_ERRNO | libc::EPERM as u32,
            Sandbox::Kills => libc::SECCOMP_RET_KILL_PROCESS,
        };
        let all = [
            libc::SYS_getppid,
            libc::SYS_rt_sigaction,
            libc::SYS_getpid,
            libc::SYS_tgkill,
        ];
        let forbidden = match ending {
            Ending::Abort | Ending::Terminate => &all[..2],
            // The handler of `std` puts the default back.
            Ending::Fault => &all[2..],
            Ending::Exit | Ending::Forbidden => &all[..],
        };
        let step = |code: u32, k: u32, jf: u8| libc::sock_filter {
            code: code as u16,
            jt: 0,
            jf,
            k,
        };
        let mut steps = [step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0); 10];
        steps[0] = step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0);
        for (pair, call) in steps[1..].chunks_mut(2).zip(forbidden) {
            pair[0] = step(libc::BPF_JMP | libc::BPF_JEQ, *call as u32, 1);
            pair[1] = step(libc::BPF_RET, verdict, 0);
        }
        let program = libc::sock_fprog {
            len: steps.len() as u16,
            filter: steps.as_mut_ptr(),
        };
        // SAFETY: the second call only reads the program, and both bind only this process.
        unsafe {
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_u64, 0_u64, 0_u64, 0_u64);
            libc::prctl(
                libc::PR_SET_SECCOMP,
                u64::from(libc::SECCOMP_MODE_FILTER),
                &program,
            );
        }
    }

    fn end_of_child(is_cloned: bool, sandbox: Sandbox, ending: Ending) -> ExitStatus {
        let mut status = 0;
        // SAFETY: the child takes no lock, and signals only itself. Its fault is meant.
        unsafe {
            let child = match is_cloned {
                true => libc::syscall(libc::SYS_clone, libc::SIGCHLD, 0, 0, 0, 0) as i32,
                false => libc::fork(),
            };
            assert!(child >= 0);
            if child == 0 {
                libc::prctl(libc::PR_SET_DUMPABLE, 0_u64);
                enter(sandbox, ending);
                match ending {
                    Ending::Exit => libc::exit(7),
                    Ending::Abort => libc::abort(),
                    Ending::Fault => std::hint::black_box(8 as *mut u8).write_volatile(1),
                    Ending::Forbidden => _ = libc::getppid(),
                    Ending::Terminate => _ = libc::raise(libc::SIGTERM),
                }
                libc::_exit(0);
            }
            libc::waitpid(child, &mut status, 0);
        }
        ExitStatus::from_raw(status)
    }

    fn note_endings() {
        use Ending::{Abort, Exit, Fault, Forbidden, Terminate};
        let mut lines = String::new();
        for (name, is_cloned) in [("fork", false), ("clone", true)] {
            for sandbox in [
                Sandbox::Free,
                Sandbox::Traps,
                Sandbox::Refuses,
                Sandbox::Kills,
            ] {
                for ending in [Exit, Abort, Fault, Forbidden, Terminate] {
                    let status = end_of_child(is_cloned, sandbox, ending);
                    lines += &format!("{name} {sandbox:?} {ending:?}: {status}\n");
                }
            }
        }
        std::fs::write(std::env::var("ENDINGS").unwrap(), lines).unwrap();
    }

    #[test]
    fn plain() {
        note_endings();
    }

    #[capture_logs]
    fn in_process() {
        let is_taken = || action_of(libc::SIGTERM).0 != libc::SIG_DFL;
        capture_tests::eventually("we hold SIGTERM", is_taken);
        note_endings();
    }

    #[capture_logs(isolate)]
    fn isolated() {
        note_endings();
    }

    #[capture_stdio]
    fn printing() {
        note_endings();
    }
}
