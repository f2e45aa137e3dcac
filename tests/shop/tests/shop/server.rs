//! The binary as a server. What it logs is text on stderr.

#![cfg(unix)]

use crate::TIMEOUT;
use crate::fixture::post;
use capture_runtime::{Pattern, StdioCapture, capture_stdio};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};
use std::process::{Child, Command};
use tokio::runtime::Runtime;

/// Kills the server when it is dropped, since a test that passes would leave it running.
struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn start(io: &StdioCapture) -> (Server, u16) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shop"));
    command.args(["serve", "--port", "0", "--traces", "traces.jsonl"]);
    let server = Server(command.current_dir(io.dir()).spawn().unwrap());
    let listening = io.expect_stdout(Pattern::regex(r"listening on (\d+)\s"), TIMEOUT);
    (server, listening[1].parse().unwrap())
}

#[capture_stdio(env_remove = ["SHOP_LOG"], timeout = "2min")]
fn logs_json_and_flushes_its_spans_on_sigterm(io: &StdioCapture) {
    let (mut server, port) = start(io);
    let request = post(port, "/nowhere", json!({}));
    assert_eq!(Runtime::new().unwrap().block_on(request).status, 404);
    let found = io.expect_stderr(Pattern::regex(r".*request finished.*\n"), TIMEOUT);
    let line: Value = serde_json::from_str(&found[0]).unwrap();
    assert_eq!(line["span"]["status"], 404);

    kill_process(Pid::from_child(&server.0), Signal::TERM).unwrap();
    assert!(server.0.wait().unwrap().success());
    let exported = std::fs::read_to_string(io.dir().join("traces.jsonl")).unwrap();
    assert!(exported.contains("POST /nowhere"), "{exported:?}");
}

#[capture_stdio(real_tty, timeout = "2min")]
fn ctrl_c_stops_it_cleanly(io: &StdioCapture) {
    let (mut server, _) = start(io);
    io.feed("\x03");
    io.expect_stdout("stopped\r\n", TIMEOUT);
    assert!(server.0.wait().unwrap().success());
}
