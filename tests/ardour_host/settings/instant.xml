<instant><no-memory-warning/></instant>
