pub mod collapse;
pub mod correlation;
pub mod kinetic;
pub mod layout;
pub mod rate;
