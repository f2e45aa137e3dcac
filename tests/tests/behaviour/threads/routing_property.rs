//! Random spawns, nestings and drops, against a model of who should see what.

use capture_runtime::{Level, LogCapture, LogCaptureGuard};
use fastrand::Rng;

struct Modelled {
    capture: LogCapture,
    guard: Option<LogCaptureGuard>,
    level: Level,
    expected: Vec<String>,
}

fn start(rng: &mut Rng) -> Modelled {
    let level = [Level::Warn, Level::Info, Level::Trace][rng.usize(..3)];
    let guard = LogCapture::builder().level(level).start();
    Modelled {
        capture: guard.clone(),
        guard: Some(guard),
        level,
        expected: Vec::new(),
    }
}

fn emit(rng: &mut Rng, owner: &LogCapture, level: Level, message: &str) {
    match rng.u8(..6) {
        0 if crate::HAS_LINEAGE => crate::on_thread(|| emit(rng, owner, level, message)),
        1 => crate::on_thread(|| owner.scope(|| emit(rng, owner, level, message))),
        2 => {
            let span = tracing::trace_span!("carrier");
            crate::on_thread(|| span.in_scope(|| emit(rng, owner, level, message)));
        }
        3 if level == Level::Debug => tracing::debug!("{message}"),
        3 if level == Level::Info => tracing::info!("{message}"),
        _ => log::log!(level, "{message}"),
    }
}

fn play(seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let mut captures = vec![start(&mut rng)];
    for step in 0..60 {
        let chosen = rng.usize(..captures.len());
        match rng.u8(..8) {
            0 => captures.push(start(&mut rng)),
            1 if captures
                .iter()
                .enumerate()
                .any(|(other, capture)| other != chosen && capture.guard.is_some()) =>
            {
                captures[chosen].guard = None
            }
            _ => {
                let (level, message) = (
                    Level::iter().nth(rng.usize(..5)).unwrap(),
                    format!("{seed}.{step}"),
                );
                emit(&mut rng, &captures[chosen].capture, level, &message);
                let wanting = captures
                    .iter_mut()
                    .filter(|capture| capture.guard.is_some() && level <= capture.level);
                wanting.for_each(|capture| capture.expected.push(message.clone()));
            }
        }
    }
    for capture in &captures {
        assert_eq!(capture.capture.messages(), capture.expected, "seed {seed}");
    }
}

#[test]
fn each_capture_sees_what_the_model_says() {
    // Each thread stands for a test of its own: none descends from a capture.
    std::thread::scope(|scope| {
        for thread in 0..8 {
            scope.spawn(move || (0..20).for_each(|round| play(thread * 100 + round)));
        }
    });
}
