"""What every run needs: errors, feedback, threads, cancelling and linear algebra."""
