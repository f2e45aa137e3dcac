//! Tells whether another process still runs, through a loopback connection that dies with it.
//! Unlike a process id, that works on every platform and does not count a zombie.

use crate::PATIENCE;
use std::io::{ErrorKind, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};

const VARIABLE: &str = "LIFELINE_PORT";

pub struct Lifeline(TcpStream);

impl Lifeline {
    /// The listener, and the variable to give the processes that are to connect.
    pub fn listen() -> (TcpListener, (&'static str, String)) {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let port = listener.local_addr().unwrap().port();
        (listener, (VARIABLE, port.to_string()))
    }

    pub fn accept(listener: &TcpListener) -> Self {
        let mut accepted = None;
        listener.set_nonblocking(true).unwrap();
        crate::eventually("a process connects", || {
            accepted = listener.accept().ok();
            accepted.is_some()
        });
        let (stream, _) = accepted.unwrap();
        stream.set_nonblocking(false).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(stream)
    }

    /// For the watched process.
    pub fn hold() -> Self {
        let port: u16 = std::env::var(VARIABLE).unwrap().parse().unwrap();
        Self(TcpStream::connect((Ipv4Addr::LOCALHOST, port)).unwrap())
    }

    /// For a subprocess of the watched process, as its stdin.
    #[cfg(unix)]
    pub fn share(&self) -> std::os::fd::OwnedFd {
        self.0.try_clone().unwrap().into()
    }

    /// Answers the watcher until it drops its end.
    pub fn until_released(mut self) {
        let mut byte = [0];
        while self
            .0
            .read_exact(&mut byte)
            .and_then(|()| self.0.write_all(&byte))
            .is_ok()
        {}
    }

    pub fn is_alive(&mut self) -> bool {
        self.0
            .write_all(b"?")
            .and_then(|()| self.0.read_exact(&mut [0]))
            .is_ok()
    }

    #[track_caller]
    pub fn assert_dies(mut self) {
        let read = self.0.read(&mut [0]).map_err(|error| error.kind());
        assert!(
            !matches!(
                read,
                Ok(1) | Err(ErrorKind::WouldBlock | ErrorKind::TimedOut)
            ),
            "the process lives on"
        );
    }
}
