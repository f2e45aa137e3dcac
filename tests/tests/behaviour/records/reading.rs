//! What a test reads back.

use crate::on_thread;
use capture_runtime::{Level, LogCapture, Matcher, Value, capture_logs};
use capture_tests::{failure_of, shop};
use std::fmt;
use std::time::SystemTime;

#[capture_logs]
fn an_integration_test_sees_its_librarys_records(logs: &LogCapture) {
    shop::check_out(3);
    assert_eq!(
        logs.text(),
        "INFO capture_tests::shop: checking out items=3\n"
    );
    assert_eq!(logs.to_string(), logs.text());
}

#[capture_logs]
fn both_facades_fill_one_ordered_list(logs: LogCapture) {
    log::info!(target: "a", "1");
    tracing::warn!(target: "b", "2");
    log::error!(target: "c", "3");
    let tuple = |target: &str, level, message: &str| (target.to_owned(), level, message.to_owned());
    assert_eq!(
        logs.tuples(),
        [
            tuple("a", Level::Info, "1"),
            tuple("b", Level::Warn, "2"),
            tuple("c", Level::Error, "3")
        ]
    );
    logs.check(logs.tuples());
    logs.assert_count(tracing::Level::WARN, 1);
}

#[capture_logs]
fn a_record_knows_where_and_when_it_was_logged(logs: &LogCapture) {
    let before = SystemTime::now() - std::time::Duration::from_secs(1);
    let worker = std::thread::Builder::new().name("worker".to_owned());
    let work = || (log::info!("a"), tracing::info!("b"), line!());
    let (_, _, line) = worker.spawn(work).unwrap().join().unwrap();
    assert_eq!(logs.len(), 2);
    for record in logs.records() {
        assert_eq!(
            (record.module_path(), record.file(), record.line()),
            (Some(module_path!()), Some(file!()), Some(line))
        );
        assert_eq!(record.thread_name(), Some("worker"));
        assert!(record.time() > before);
    }
}

#[capture_logs]
fn records_made_by_hand_keep_their_own_origin(logs: &LogCapture) {
    for file in ["a.c", "b.c"].map(String::from) {
        log::logger().log(
            &log::Record::builder()
                .file(Some(&file))
                .line(Some(7))
                .args(format_args!("from C"))
                .build(),
        );
    }
    assert_eq!(
        logs.records()
            .iter()
            .map(|record| record.file())
            .collect::<Vec<_>>(),
        [Some("a.c"), Some("b.c")]
    );
}

#[capture_logs]
fn a_multi_line_message_stays_one_record(logs: &LogCapture) {
    log::info!(target: "app", "one\ntwo");
    assert_eq!(logs.messages(), ["one\ntwo"]);
    assert_eq!(logs.text(), "INFO app: one\\ntwo\n");
}

#[derive(Debug)]
struct Chained(&'static str, Option<Box<Chained>>);

impl fmt::Display for Chained {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.0)
    }
}

impl std::error::Error for Chained {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.1.as_deref()?)
    }
}

#[capture_logs]
fn a_field_of_either_facade_satisfies_the_same_matcher(logs: &LogCapture) {
    let error = Chained(
        "save",
        Some(Box::new(Chained(
            "write",
            Some(Box::new(Chained("disk", None))),
        ))),
    );
    let (shown, debugged) = (std::net::Ipv4Addr::LOCALHOST, Some(1));
    log::info!(
        n = 3_u8, neg = -4, big = u128::MAX, low = i128::MIN, ratio = 0.1_f32, ok = true,
        name = "Ada", shown:%, debugged:?, error:err; "m"
    );
    tracing::info!(
        n = 3_i64, neg = -4, big = u128::MAX, low = i128::MIN, ratio = 0.1_f32, ok = true,
        name = "Ada", %shown, ?debugged, error = &error as &dyn std::error::Error, "m"
    );

    let numbers = Matcher::info()
        .field("n", 3_usize)
        .field("neg", -4_i8)
        .field("big", u128::MAX)
        .field("low", i128::MIN)
        .field("ratio", 0.1_f32)
        .field("ratio", 0.1);
    let texts = numbers
        .field("ok", true)
        .field("name", "Ada")
        .field("shown", "127.0.0.1")
        .field("debugged", "Some(1)");
    logs.assert_count(texts.field("error", "save").message("m"), 2);
    assert!(!logs.contains(Matcher::any().field("n", "3")));
    logs.assert_not_logged(Matcher::any().field("big", -1));
    logs.assert_not_logged(Matcher::any().field("ratio", 0.100_000_001));
    logs.assert_not_logged("Ada");
    for record in logs.records() {
        assert_eq!(record.field("error").unwrap().sources(), ["write", "disk"]);
        assert_eq!(
            format!("{:#}", record.field("error").unwrap()),
            "save: write: disk"
        );
        assert!(
            matches!(record.field("shown"), Some(Value::Formatted(_)))
                && matches!(record.field("name"), Some(Value::Str(_)))
        );
        assert_eq!(record.fields().len(), 10);
    }
}

#[capture_logs]
fn a_message_after_the_fields_is_still_the_message(logs: &LogCapture) {
    tracing::info!(target: "app", name = "Ada", message = "late", id = 1);
    tracing::info!(target: "app", only = "fields");
    assert_eq!(
        logs.text(),
        "INFO app: late name=Ada id=1\nINFO app: only=fields\n"
    );
}

struct Calls(fn());

impl fmt::Display for Calls {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("out")?;
        self.0();
        formatter.write_str("er")
    }
}

#[capture_logs]
fn a_display_may_log(logs: &LogCapture) {
    log::info!("{}", Calls(|| log::info!("inner")));
    tracing::info!("{}", Calls(|| on_thread(|| log::info!("inner"))));
    assert_eq!(logs.messages(), ["inner", "outer", "inner", "outer"]);
}

#[capture_logs]
fn a_display_or_a_predicate_may_panic(logs: &LogCapture) {
    assert_eq!(
        failure_of(|| log::info!("{}", Calls(|| panic!("in log")))),
        "in log"
    );
    assert_eq!(
        failure_of(|| tracing::info!(field = %Calls(|| panic!("in tracing")))),
        "in tracing"
    );
    log::info!("after");
    assert_eq!(
        failure_of(|| logs.count(Matcher::any().filter(|_| panic!("in a predicate")))),
        "in a predicate"
    );
    logs.assert_logged(Matcher::any().filter(|_| (log::info!("from a predicate"), true).1));
    assert_eq!(logs.messages(), ["after", "from a predicate"]);
}

#[capture_logs]
fn a_thread_local_destructor_may_log(logs: &LogCapture) {
    struct Farewell;
    impl Drop for Farewell {
        fn drop(&mut self) {
            log::info!("farewell");
            tracing::info_span!("leaving").in_scope(|| tracing::info!("farewell"));
        }
    }
    thread_local!(static EARLY: Farewell = const { Farewell });
    thread_local!(static LATE: Farewell = const { Farewell });
    // One is destroyed before our own thread-local, and one after.
    on_thread(|| (EARLY.with(|_| ()), log::info!("hello"), LATE.with(|_| ())));
    logs.assert_count("farewell", 4);
}

/// It runs after `std` has dropped the thread's handle.
#[cfg(unix)]
#[capture_logs(log_panics, fail_on = "ERROR")]
#[allow(unsafe_code)]
fn a_pthread_key_destructor_may_log_on_a_thread_that_has_not_logged(logs: &LogCapture) {
    extern "C" fn farewell(_: *mut std::ffi::c_void) {
        log::info!("record");
        tracing::info!("event");
    }
    let mut key = 0;
    // Destructors run in the order of their keys, and `std` leaves the first key free.
    while key == 0 {
        // SAFETY: `key` is a live variable, and the destructor ignores its value.
        let error = unsafe { libc::pthread_key_create(&mut key, Some(farewell)) };
        assert_eq!(error, 0);
    }
    // SAFETY: the key exists, and nothing reads the value.
    let set = move || unsafe { libc::pthread_setspecific(key, std::ptr::dangling()) };
    assert_eq!(std::thread::spawn(set).join().unwrap(), 0);
    logs.check(["record", "event"]);
}

#[cfg(unix)]
#[test]
fn no_panic_is_printed_for_a_pthread_key_destructor_that_logs() {
    let test = "records::reading::a_pthread_key_destructor_may_log_on_a_thread_that_has_not_logged";
    let fixture = capture_tests::Fixture::named([test.to_owned()]);
    fixture.arg("--nocapture").run().passes().lacks("panicked");
}

#[capture_logs]
fn after_clear_all_reads_agree_and_later_records_arrive(logs: &LogCapture) {
    let in_phase = |name| logs.count(Matcher::any().phase(name));
    logs.phase("setup");
    log::info!("early");
    assert_eq!(in_phase("setup"), 1);
    logs.clear();
    assert_eq!(
        (
            in_phase("setup"),
            logs.len(),
            logs.text(),
            logs.contains("early")
        ),
        (0, 0, String::new(), false)
    );
    assert!(logs.is_empty() && logs.records().is_empty() && logs.tuples().is_empty());

    log::info!("still setting up");
    logs.phase("call");
    log::info!("late");
    assert_eq!((in_phase("setup"), in_phase("call")), (1, 1));
    assert_eq!(
        logs.take()
            .iter()
            .map(|record| record.phase())
            .collect::<Vec<_>>(),
        ["setup", "call"]
    );
    assert_eq!(in_phase("call"), 0);
}

#[capture_logs(
    format = "{{{level:<5}|{target:>5}|{message:.3}|{fields:-^7}|{phase}|{spans}|{module}|{test}|{thread}}}"
)]
fn a_format_shapes_the_text(logs: &LogCapture) {
    tracing::info_span!("job", id = 1).in_scope(|| log::info!(target: "app", a = 1; "abcdef"));
    let test = "records::reading::a_format_shapes_the_text";
    assert_eq!(
        logs.text(),
        format!(
            "{{INFO |  app|abc|--a=1--|call|job{{id=1}}|{}|{test}|{test}}}\n",
            module_path!()
        )
    );
}

#[capture_logs(format = "{file}:{line:05} {time} {time:%Y|%H:%M} {elapsed:.1}")]
fn a_format_can_show_place_and_time(logs: &LogCapture) {
    log::info!("timed");
    let text = logs.text();
    let [place, time, formatted, elapsed] = text.split_whitespace().collect::<Vec<_>>()[..] else {
        panic!("{text}")
    };
    assert_eq!(
        place,
        format!("{}:{:05}", file!(), logs.records()[0].line().unwrap())
    );
    assert_eq!(formatted, format!("{}|{}", &time[..4], &time[11..16]));
    assert_eq!(
        elapsed
            .split_once('.')
            .unwrap()
            .1
            .replace(char::is_numeric, "0"),
        "0s"
    );
}

#[test]
fn handles_can_be_shared() {
    fn shareable<T: Clone + Send + Sync + 'static>(value: T) -> T {
        on_thread(|| value.clone())
    }
    let _ = shareable::<capture_runtime::StdioCapture>;
    let guard = LogCapture::builder().start();
    log::info!("shared");
    assert_eq!(shareable(guard.clone()).len(), 1);
}
