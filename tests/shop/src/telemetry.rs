//! The service's telemetry: JSON lines on stderr, span traces for errors, and OpenTelemetry.

use opentelemetry::trace::TracerProvider;
use opentelemetry_sdk::trace::{InMemorySpanExporter, SdkTracerProvider, SpanData};
use std::sync::LazyLock;
use tracing::Subscriber;
use tracing_error::ErrorLayer;
use tracing_subscriber::prelude::*;
use tracing_subscriber::{EnvFilter, fmt};

/// A real shop would send its spans to a collector.
static EXPORTER: LazyLock<InMemorySpanExporter> = LazyLock::new(InMemorySpanExporter::default);

/// Installs the subscriber for the whole process, and forwards `log` records to it.
pub fn init_telemetry() {
    subscriber().init();
}

/// Builds the subscriber, which `SHOP_LOG` filters.
pub fn subscriber() -> impl Subscriber + Send + Sync {
    let filter = EnvFilter::try_from_env("SHOP_LOG").unwrap_or_else(|_| EnvFilter::new("info"));
    let provider = SdkTracerProvider::builder().with_simple_exporter(EXPORTER.clone());
    tracing_subscriber::registry()
        .with(filter)
        .with(fmt::layer().json().with_writer(std::io::stderr))
        .with(ErrorLayer::default())
        .with(tracing_opentelemetry::layer().with_tracer(provider.build().tracer("shop")))
}

/// The spans that OpenTelemetry has exported so far.
pub fn exported_spans() -> Vec<SpanData> {
    EXPORTER.get_finished_spans().unwrap_or_default()
}
