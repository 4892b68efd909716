"""What holds in any network: traffic, operational laws, bottlenecks and product form."""
