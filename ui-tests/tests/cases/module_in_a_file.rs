#[capture_runtime::capture_logs]
mod outer {
    #[cfg(any())]
    mod in_a_file;
}

fn main() {}
