#[capture_runtime::capture_stdio]
fn loops() {
    for round in 0..123_457 {
        std::hint::black_box(round);
    }
}
