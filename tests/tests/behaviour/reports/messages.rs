//! Each kind of failure message, in full. `UPDATE_EXPECT=1` rewrites them.

use capture_runtime::{Level, LogCapture, Matcher, StdioCapture, capture_logs, capture_stdio};
use capture_tests::failure_of;
use expect_test::expect;
use std::time::Duration;

fn connect() {
    log::info!(target: "db", "connecting");
    log::info!(target: "db", attempt = 2; "retrying in 2s");
    log::info!(target: "db", "connected");
}

#[capture_logs]
mod of_logs {
    use super::*;

    #[test]
    fn near_miss(logs: &LogCapture) {
        connect();
        log::info!(target: "http", "listening");
        expect![[r#"
            no record matches
              wanted: INFO record containing "retrying in 3s", with attempt = "2"

            nearest of the 4 records captured:
                 INFO db: retrying in 2s attempt=2  (FILE:LINE)
                      ^ message does not contain "retrying in 3s"
                      ^ field `attempt` is the number 2, not the string "2""#]]
        .assert_eq(&failure_of(|| {
            logs.assert_logged(
                Matcher::info()
                    .contains("retrying in 3s")
                    .field("attempt", "2"),
            )
        }));
    }

    #[test]
    fn wrong_level(logs: &LogCapture) {
        connect();
        expect![[r#"
            no record matches
              wanted: WARN record containing "retrying"

            nearest of the 3 records captured:
                 INFO db: retrying in 2s attempt=2  (FILE:LINE)
                      ^ level is INFO, not WARN"#]]
        .assert_eq(&failure_of(|| {
            logs.assert_logged(Matcher::warn().contains("retrying"))
        }));
    }

    #[test]
    fn every_other_difference(logs: &LogCapture) {
        logs.phase("setup");
        logs.phase("call");
        tracing::info_span!("job", id = 1)
            .in_scope(|| log::info!(target: "db", user = "ada"; "Saved it"));
        let texts = Matcher::any()
            .target("http")
            .message("Saved")
            .contains("saved")
            .contains("ada")
            .regex("^x");
        let matcher = texts
            .has_field("id")
            .field("row", 1)
            .in_span("request")
            .phase("setup")
            .filter(|_| false);
        expect![[r#"
            no record matches
              wanted: any record from "http", with message "Saved", containing "saved", containing "ada", matching /^x/, with a field `id`, with row = 1, in span `request`, in phase "setup", passing the filter at FILE:LINE

            captured:
                 INFO db: Saved it user=ada  (FILE:LINE)
                      ^ target is "db", which is not "http" or below it
                      ^ message contains "Saved", but is not exactly that
                      ^ message does not contain "saved" (letter case differs)
                      ^ message does not contain "ada"; that text is in field `user`, so use `.field("user", "ada")` or `.mentions("ada")`
                      ^ message does not match /^x/
                      ^ field `id` is on its span `job`, not on the record, so use `.inside(SpanMatcher::any().field("id", 1))`
                      ^ it has no field `row`
                      ^ it is in `job`, not in `request`
                      ^ phase is "call", not "setup"
                      ^ the filter at FILE:LINE rejects it"#]].assert_eq(&failure_of(|| logs.assert_logged(matcher)));
    }

    #[test]
    fn wrong_order(logs: &LogCapture) {
        connect();
        expect![[r#"
            the records are not the expected sequence (- expected, + logged)

                 INFO db: connecting  (FILE:LINE)
              - any record containing "connected"
                 INFO db: retrying in 2s attempt=2  (FILE:LINE)
              +  INFO db: connected  (FILE:LINE)

            help: only the order differs; if it does not matter, use `check_unordered`"#]]
        .assert_eq(&failure_of(|| {
            logs.check(["connecting", "connected", "retrying"])
        }));
        expect![[r#"
            1 of 2 expected records not found in this order (- missing)

                 INFO db: connected  (FILE:LINE)
              - any record containing "retrying"

            help: all were logged, but in another order; if it does not matter, use `check_present_unordered`"#]].assert_eq(&failure_of(|| logs.check_present(["connected", "retrying"])));
    }

    #[test]
    fn extra_record(logs: &LogCapture) {
        connect();
        expect![[r#"
            the records are not the expected sequence (- expected, + logged)

                 INFO db: connecting  (FILE:LINE)
              +  INFO db: retrying in 2s attempt=2  (FILE:LINE)
                 INFO db: connected  (FILE:LINE)

            help: if other records may come between, use `check_present`"#]]
        .assert_eq(&failure_of(|| logs.check(["connecting", "connected"])));
        expect![[r#"
            expected 2 records in any order, and these did not pair up (- expected, + logged)

              +  INFO db: retrying in 2s attempt=2  (FILE:LINE)

            help: if other records may come too, use `check_present_unordered`"#]]
        .assert_eq(&failure_of(|| {
            logs.check_unordered(["connected", "connecting"])
        }));
    }

    #[test]
    fn changed_record(logs: &LogCapture) {
        connect();
        let [first, second, third] = [
            "connecting".into(),
            Matcher::warn().contains("retrying"),
            "connected".into(),
        ];
        expect![[r#"
            the records are not the expected sequence (- expected, + logged)

                 INFO db: connecting  (FILE:LINE)
              - WARN record containing "retrying"
              +  INFO db: retrying in 2s attempt=2  (FILE:LINE)
                      ^ level is INFO, not WARN
                 INFO db: connected  (FILE:LINE)"#]]
        .assert_eq(&failure_of(|| logs.check([&first, &second, &third])));
        expect![[r#"
            expected 3 records in any order, and these did not pair up (- expected, + logged)

              - WARN record containing "retrying"
              +  INFO db: retrying in 2s attempt=2  (FILE:LINE)
                      ^ level is INFO, not WARN"#]]
        .assert_eq(&failure_of(|| {
            logs.check_unordered([&third, &second, &first])
        }));
        expect![[r#"
            1 of 2 expected records not found (- missing)

                 INFO db: connecting  (FILE:LINE)
              - any record containing "connecting"

            note: the records that fit the first missing matcher are all paired with others"#]]
        .assert_eq(&failure_of(|| {
            logs.check_present_unordered([&first, &first])
        }));
    }

    #[test]
    fn filtered_out(logs: &LogCapture) {
        log::debug!(target: "db", "cache miss");
        expect![[r#"
            no record matches
              wanted: any record containing "cache miss"

            nothing was captured"#]]
        .assert_eq(&failure_of(|| logs.assert_logged("cache miss")));
        expect![[r#"
            no record matches
              wanted: DEBUG record containing "cache miss"

            note: with `level = "INFO"`, DEBUG records are not captured
            help: set `level = "DEBUG"`, or call `logs.set_level(Level::Debug)` before the code runs

            nothing was captured"#]]
        .assert_eq(&failure_of(|| {
            logs.assert_logged(Matcher::debug().contains("cache miss"))
        }));
        let narrow = LogCapture::builder()
            .target("http")
            .level(Level::Trace)
            .start();
        drop(narrow.pause());
        expect![[r#"
            no record matches
              wanted: any record containing "cache miss"

            note: nothing was captured while the `pause()` at FILE:LINE was in force
            help: drop its guard before the code runs

            nothing was captured"#]]
        .assert_eq(&failure_of(|| narrow.assert_logged("cache miss")));
    }

    #[test]
    fn in_the_report_but_not_captured(logs: &LogCapture) {
        let _verbose = LogCapture::builder().level(Level::Debug).start();
        log::debug!(target: "db", "cache miss");
        expect![[r#"
            no record matches
              wanted: any record containing "cache miss"

            note: this record matches, but with `level = "INFO"` it is not captured:
                DEBUG db: cache miss  (FILE:LINE)
            help: set `level = "DEBUG"`

            nothing was captured"#]]
        .assert_eq(&failure_of(|| logs.assert_logged("cache miss")));
    }

    #[test]
    fn cleared(logs: &LogCapture) {
        connect();
        logs.clear();
        expect![[r#"
            no record matches
              wanted: any record containing "connected"

            note: a matching record was captured, but `clear()` or `take()` has hidden it
            help: check it before that call

            nothing was captured since the last `clear()` or `take()`"#]]
        .assert_eq(&failure_of(|| logs.assert_logged("connected")));
    }

    #[test]
    fn time_out(logs: &LogCapture) {
        log::info!(target: "http", "binding");
        log::error!(target: "http", "address in use");
        let timeout = Duration::from_millis(20);
        expect![[r#"
            timed out after 20ms waiting for a record
              wanted: INFO record containing "listening"

            no captured record resembles the wanted text"#]]
        .assert_eq(&failure_of(|| {
            logs.wait_for(Matcher::info().contains("listening"), timeout)
        }));
        expect![[r#"
            timed out after 20ms waiting for a record
              wanted: WARN record

            captured:
                 INFO http: binding  (FILE:LINE)
                      ^ level is INFO, not WARN
                ERROR http: address in use  (FILE:LINE)
                      ^ level is ERROR, not WARN
            note: the wait is at FILE:LINE"#]]
        .assert_eq(&failure_of(|| {
            pollster::block_on(logs.wait_for_async(Level::Warn, timeout))
        }));
    }

    #[test]
    fn wrong_count(logs: &LogCapture) {
        connect();
        expect![[r#"
            found 2 records, expected 3
              wanted: any record containing "connect"

                 INFO db: connecting  (FILE:LINE)
                 INFO db: connected  (FILE:LINE)"#]]
        .assert_eq(&failure_of(|| logs.assert_count("connect", 3)));
        expect![[r#"
            found 1 record that should not have been logged
              unwanted: any record containing "retrying"

                 INFO db: retrying in 2s attempt=2  (FILE:LINE)"#]]
        .assert_eq(&failure_of(|| logs.assert_not_logged("retrying")));
        (0..30).for_each(|row| log::info!(target: "db", "row {row}"));
        expect![[r#"
            found 33 records, expected none

                 INFO db: connecting  (FILE:LINE)
                 INFO db: retrying in 2s attempt=2  (FILE:LINE)
                 INFO db: connected  (FILE:LINE)
                 INFO db: row 0  (FILE:LINE)
                 INFO db: row 1  (FILE:LINE)
                 INFO db: row 2  (FILE:LINE)
                 INFO db: row 3  (FILE:LINE)
                 INFO db: row 4  (FILE:LINE)
                 INFO db: row 5  (FILE:LINE)
                 INFO db: row 6  (FILE:LINE)
                 INFO db: row 7  (FILE:LINE)
                 INFO db: row 8  (FILE:LINE)
              ... 13 records left out ...
                 INFO db: row 22  (FILE:LINE)
                 INFO db: row 23  (FILE:LINE)
                 INFO db: row 24  (FILE:LINE)
                 INFO db: row 25  (FILE:LINE)
                 INFO db: row 26  (FILE:LINE)
                 INFO db: row 27  (FILE:LINE)
                 INFO db: row 28  (FILE:LINE)
                 INFO db: row 29  (FILE:LINE)"#]]
        .assert_eq(&failure_of(|| logs.assert_empty()));
    }

    #[test]
    fn unexpected_records() {
        expect![[r#"
            `fail_on = "WARN"` is set, and the test logged 1 unexpected record

                ERROR db: disk full\nERROR forged  (FILE:LINE)

            help: if a record is meant to be there, check it afterwards with `logs.assert_logged(..)`;
                  reading it with `count`, `find` or `records` does not excuse it
            help: to tolerate it, call `logs.allow(..)`, or add this option:
                allow = capture_runtime::Matcher::error().contains("disk full\nERROR forged")
            note: the capture was started at FILE:LINE"#]].assert_eq(&failure_of(|| {
            let _strict = LogCapture::builder().fail_on(Level::Warn).start();
            connect();
            log::error!(target: "db", "disk full\nERROR forged");
        }));
    }
}

#[capture_stdio]
mod of_stdio {
    use super::*;

    #[test]
    fn different_text(io: &StdioCapture) {
        print!("1\n2\n3\n4\n5\ntotal:\t6 \r\nend");
        expect![[r#"
            stdout is not the expected text (- expected, + actual)

                ...
                "3\n"
                "4\n"
                "5\n"
              - "total: 6\n"
              - "end\n"
              + "total:\t6 \r\n"
              + "end""#]]
        .assert_eq(&failure_of(|| {
            io.assert_stdout("1\n2\n3\n4\n5\ntotal: 6\nend\n")
        }));
    }

    #[test]
    fn wrong_stream(io: &StdioCapture) {
        println!("oops");
        expect![[r#"
            stderr is not the expected text (- expected, + actual)

            note: that text is on stdout

              - "oops\n""#]]
        .assert_eq(&failure_of(|| io.assert_stderr("oops\n")));
    }

    #[test]
    fn time_out(io: &StdioCapture) {
        print!("Welcome\nName: ");
        expect![[r#"
            timed out after 20ms waiting for "Name? " on stdout

            the nearest line:
                "Name: ""#]]
        .assert_eq(&failure_of(|| {
            io.wait_for_stdout("Name? ", Duration::from_millis(20))
        }));
        expect![[r#"
            this check could never fail: "" matches an empty text, which occurs in any output
            help: give it something that must be there"#]]
        .assert_eq(&failure_of(|| io.wait_for_stderr("", Duration::ZERO)));
    }

    #[test]
    fn fed_after_closing(io: &StdioCapture) {
        io.close_stdin();
        expect![[r#"
            cannot feed stdin: it has been closed
            help: feed all input before `close_stdin()`, and before the capture ends"#]]
        .assert_eq(&failure_of(|| io.feed("late")));
    }
}
