mod controls;
pub use controls::ReverbControls;
