import com.bigdata.rdf.sail.webapp.BigdataRDFServletContextListener;
import com.bigdata.rdf.sail.webapp.RESTServlet;
import java.net.InetSocketAddress;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.servlet.ServletContextHandler;

/** Blazegraph's own servlet in the Jetty that it depends on. Arguments: port, properties file. */
public class Blazegraph {
    public static void main(String[] arguments) throws Exception {
        var context = new ServletContextHandler();
        context.setInitParameter("propertyFile", arguments[1]);
        context.setInitParameter("namespace", "kb");
        context.setInitParameter("create", "true");
        context.addEventListener(new BigdataRDFServletContextListener());
        context.addServlet(RESTServlet.class, "/sparql").setAsyncSupported(true);
        var server = new Server(new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[0])));
        server.setHandler(context);
        server.start();
    }
}
