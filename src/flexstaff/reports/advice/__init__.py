"""The advice of `adapt` as people receive it."""
