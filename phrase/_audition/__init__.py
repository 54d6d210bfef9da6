"""The server and the page of `phrase audition`. The routes are private: only the page uses them."""
