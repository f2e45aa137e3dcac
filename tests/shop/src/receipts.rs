//! The worker that mails a receipt for each order, after the request has been answered.

use std::io;
use std::time::Duration;
use tokio::sync::mpsc::UnboundedReceiver;
use tracing::{Span, error, info, instrument, warn};
use tracing_error::SpanTrace;

const ATTEMPTS: u32 = 3;
const BACKOFF: Duration = Duration::from_millis(10);

/// Sends the receipt for the order with the given number.
pub trait Mailer: FnMut(usize) -> io::Result<()> + Send + 'static {}

impl<F: FnMut(usize) -> io::Result<()> + Send + 'static> Mailer for F {}

pub(crate) struct Job {
    pub order: usize,
    /// The span that queued the job.
    pub cause: Span,
}

pub(crate) async fn work(mut jobs: UnboundedReceiver<Job>, mut mailer: impl Mailer) {
    while let Some(job) = jobs.recv().await {
        send_receipt(&job, &mut mailer).await;
    }
}

#[instrument(skip_all, fields(order = job.order), follows_from = [&job.cause])]
async fn send_receipt(job: &Job, mailer: &mut impl Mailer) {
    for attempt in 1..=ATTEMPTS {
        match mailer(job.order) {
            Ok(()) => return info!(attempt, "receipt sent"),
            Err(error) if attempt == ATTEMPTS => {
                return error!(attempt, %error, trace = %SpanTrace::capture(), "giving up");
            }
            Err(error) => warn!(attempt, %error, "retrying"),
        }
        tokio::time::sleep(BACKOFF * attempt).await;
    }
}
