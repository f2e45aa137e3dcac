//! The two attributes.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Logs,
    Stdio,
}

impl Kind {
    pub(crate) const ALL: [Self; 2] = [Self::Logs, Self::Stdio];

    pub(crate) fn attribute(self) -> &'static str {
        match self {
            Self::Logs => "capture_logs",
            Self::Stdio => "capture_stdio",
        }
    }

    pub(crate) fn handle_type(self) -> &'static str {
        match self {
            Self::Logs => "LogCapture",
            Self::Stdio => "StdioCapture",
        }
    }

    pub(crate) fn other(self) -> Self {
        match self {
            Self::Logs => Self::Stdio,
            Self::Stdio => Self::Logs,
        }
    }

    pub(crate) fn of_attribute(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.attribute() == name)
    }
}
