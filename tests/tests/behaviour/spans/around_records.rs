//! `tracing` spans.

use capture_runtime::{Level, LogCapture, Matcher, capture_logs};
use tracing::Span;
use tracing::field::Empty;
use tracing_error::{ErrorLayer, SpanTrace, SpanTraceStatus};
use tracing_subscriber::layer::SubscriberExt;

#[tracing::instrument(fields(status = Empty))]
fn handle(id: u32) -> SpanTrace {
    Span::current().record("status", 200);
    tracing::debug_span!("query").in_scope(|| log::info!("selected"));
    SpanTrace::capture()
}

fn assert_handled(logs: &LogCapture) {
    let record = logs.assert_logged(Matcher::info().in_span("handle").in_span("query"));
    assert_eq!(
        record
            .spans()
            .iter()
            .map(|span| span.name())
            .collect::<Vec<_>>(),
        ["handle", "query"]
    );
    let [span] = &logs.spans()[..] else {
        panic!("{:?}", logs.spans())
    };
    assert_eq!(
        (span.name(), span.level(), span.target()),
        ("handle", Level::Info, module_path!())
    );
    assert_eq!(
        (span.field("id").unwrap(), span.field("status").unwrap()),
        (&7.into(), &200.into())
    );
    assert_eq!(
        (
            span.times_entered(),
            span.is_closed(),
            span.parent().is_none()
        ),
        (1, true, true)
    );
}

#[capture_logs]
fn instrument_and_the_current_span_work_and_we_open_none(logs: &LogCapture) {
    assert!(Span::current().is_none());
    assert_eq!(handle(7).status(), SpanTraceStatus::UNSUPPORTED);
    assert_handled(logs);
}

#[capture_logs]
fn span_traces_work_with_our_layer_under_with_default(logs: &LogCapture) {
    let subscriber = tracing_subscriber::registry()
        .with(ErrorLayer::default())
        .with(capture_runtime::layer());
    tracing::subscriber::with_default(subscriber, || {
        let trace = handle(7).to_string();
        assert!(
            trace.contains("handle") && trace.contains("id=7"),
            "{trace}"
        );
        tracing::warn!("through the layer");
    });
    assert_handled(logs);
    logs.assert_count("through the layer", 1);
}

#[capture_logs]
fn an_explicit_parent_is_respected(logs: &LogCapture) {
    let (named, current) = (tracing::info_span!("named"), tracing::info_span!("current"));
    current.in_scope(|| {
        tracing::info!(parent: &named, "a");
        tracing::info!(parent: None, "b");
        tracing::info!("c");
    });
    let innermost =
        |record: &capture_runtime::Record| record.spans().last().map(|span| span.name().to_owned());
    assert_eq!(
        logs.records().iter().map(innermost).collect::<Vec<_>>(),
        [Some("named".into()), None, Some("current".into())]
    );
}

#[capture_logs]
fn a_span_stays_open_while_a_child_does(logs: &LogCapture) {
    let child = tracing::info_span!("parent").in_scope(|| tracing::info_span!("child"));
    assert!(!logs.spans()[0].is_closed());
    assert_eq!(logs.spans()[1].parent().unwrap().name(), "parent");
    drop(child);
    assert!(logs.spans().iter().all(|span| span.is_closed()));
}
