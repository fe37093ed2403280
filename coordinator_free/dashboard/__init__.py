"""A schedule in pictures: as one file (`cfree report`), and live (`cfree dashboard`)."""
