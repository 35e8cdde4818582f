pub mod model;
pub mod posterior;
