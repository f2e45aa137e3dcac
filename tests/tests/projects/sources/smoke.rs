#[capture_runtime::capture_logs]
fn logs(logs: &capture_runtime::LogCapture) {
    std::thread::spawn(|| log::info!("logged")).join().unwrap();
    logs.check(["logged"]);
}

#[capture_runtime::capture_stdio]
fn prints(io: &capture_runtime::StdioCapture) {
    print!("printed");
    io.assert_stdout("printed");
}
