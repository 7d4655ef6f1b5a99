"""A plan as people receive it."""
