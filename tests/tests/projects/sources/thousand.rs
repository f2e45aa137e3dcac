#![cfg(test)]

static AT_FIRST: std::sync::OnceLock<usize> = std::sync::OnceLock::new();

fn descriptors() -> usize {
    std::fs::read_dir("/proc/self/fd").unwrap().count()
}

#[test]
fn a_counts() {
    AT_FIRST.set(descriptors()).unwrap();
}

macro_rules! five {
    ($items:tt) => {
        mod m0 $items
        mod m1 $items
        mod m2 $items
        mod m3 $items
        mod m4 $items
    };
}

macro_rules! with_options {
    ($($name:ident($($option:tt)*))*) => {$(
        #[capture_runtime::capture_stdio($($option)*)]
        #[capture_runtime::capture_logs]
        fn $name(io: &capture_runtime::StdioCapture) {
            std::fs::write(io.dir().join("own"), "").unwrap();
        }
    )*};
}

five!({
    five!({
        five!({
            with_options! { a() b(stdin = "x") c(echo) d(interactive) e(merge) f(tty) g(tty, merge) h(timeout = "1h") }
        });
    });
});

#[test]
fn z_counts_again() {
    assert_eq!(AT_FIRST.get(), Some(&descriptors()));
}
