pub mod spline;
pub mod trend;
