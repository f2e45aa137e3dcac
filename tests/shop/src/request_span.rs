//! The span of each request, with the fields that HTTP middleware usually sets.

use axum::extract::Request;
use axum::http::header::{HOST, HeaderName, USER_AGENT};
use axum::response::Response;
use opentelemetry::trace::TraceContextExt;
use std::time::Duration;
use tracing::{Span, field, info, info_span};
use tracing_opentelemetry::OpenTelemetrySpanExt;

pub(crate) fn open(id: u64, request: &Request) -> Span {
    let header = |name: HeaderName| request.headers().get(name)?.to_str().ok();
    let (method, path) = (request.method(), request.uri().path());
    let span = info_span!(
        "request",
        id,
        http.method = %method,
        http.route = path,
        http.flavor = ?request.version(),
        http.scheme = "http",
        http.host = header(HOST),
        http.user_agent = header(USER_AGENT),
        http.target = %request.uri(),
        otel.name = format!("{method} {path}"),
        otel.kind = "server",
        trace_id = field::Empty,
        status = field::Empty,
    );
    let trace_id = span.context().span().span_context().trace_id();
    span.record("trace_id", field::display(trace_id));
    span
}

pub(crate) fn finish(response: &Response, elapsed: Duration, span: &Span) {
    span.record("status", response.status().as_u16());
    info!(target: "shop::service", ?elapsed, "request finished");
}
