//! Exports spans to a file, one JSON object to a line. A larger shop would send them to a collector.

use opentelemetry_sdk::error::{OTelSdkError, OTelSdkResult};
use opentelemetry_sdk::trace::{SpanData, SpanExporter};
use serde_json::json;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

#[derive(Debug)]
pub(crate) struct TraceFile(Option<File>);

impl TraceFile {
    /// With no path, the spans are dropped.
    pub(crate) fn create(path: Option<&Path>) -> io::Result<Self> {
        path.map(File::create).transpose().map(Self)
    }
}

impl SpanExporter for TraceFile {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        let Some(mut file) = self.0.as_ref() else {
            return Ok(());
        };
        let written = batch.iter().try_for_each(|span| {
            let trace_id = span.span_context.trace_id().to_string();
            writeln!(
                file,
                "{}",
                json!({ "name": span.name, "trace_id": trace_id })
            )
        });
        written.map_err(|error| OTelSdkError::InternalFailure(error.to_string()))
    }
}
