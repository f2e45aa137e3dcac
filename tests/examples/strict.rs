//! A suite in which no warning goes unnoticed: `cargo test -p capture-tests --example strict`.

fn parse_port(text: &str) -> u16 {
    text.parse().unwrap_or_else(|error| {
        log::warn!(text, error:%; "bad port, using the default");
        8080
    })
}

fn main() {
    println!(
        "{}",
        parse_port(&std::env::args().nth(1).unwrap_or_default())
    );
}

#[cfg(test)]
#[capture_runtime::capture_logs(fail_on = "WARN")]
mod tests {
    use super::parse_port;
    use capture_runtime::{LogCapture, Matcher};

    #[test]
    fn a_good_port_warns_of_nothing() {
        assert_eq!(parse_port("443"), 443);
    }

    #[test]
    fn a_bad_port_is_reported(logs: &LogCapture) {
        parse_port("https");
        logs.assert_logged(Matcher::warn().field("text", "https"));
    }

    #[test]
    fn a_bad_port_falls_back(logs: &LogCapture) {
        logs.allow("bad port");
        assert_eq!(parse_port("-1"), 8080);
    }
}
