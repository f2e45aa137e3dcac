use capture_runtime::{StdioCapture, capture_stdio};

#[capture_stdio(stdin = "Ada\n")]
fn greets(io: &StdioCapture) {
    let name = std::io::stdin().lines().next().unwrap().unwrap();
    println!("Hello, {name}");
    io.assert_stdout("Hello, Ada\n");
}

#[capture_stdio(should_exit(code = 2, stderr = "usage"))]
fn rejects_bad_arguments() {
    eprintln!("usage: greet NAME");
    std::process::exit(2);
}
