"""What makes a job's body a public function, and what that function returns."""
