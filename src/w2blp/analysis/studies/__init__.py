"""What-ifs: many solves of one region that answer one question."""
